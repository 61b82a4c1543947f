# The dependencies of pyproject.toml from conda-forge; a test keeps the two in step.
name: emigrid
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.3
  - compliance-checker>=5.1
  - contourpy>=1.2
  - filelock>=3.13
  - geopandas>=1.0
  - h5py>=3.10
  - holidays>=0.50
  - hypothesis>=6.100
  - import-linter>=2.0
  - mypy>=1.11
  - netcdf4>=1.7
  - numpy>=2.0
  - openpyxl>=3.1
  - pandas>=2.2
  - pycountry>=24.6
  - pydantic>=2.7
  - pyogrio>=0.10
  - pyproj>=3.6
  - pytest-xdist>=3.5
  - pytest>=8.0
  - python-build>=1.2
  - python-calamine>=0.3
  - python-isal>=1.6
  - python-tzdata>=2024.1
  - rasterio>=1.4
  - rich>=13.7
  - ruff>=0.6
  - scipy>=1.13
  - shapely>=2.1
  - typer>=0.15
  - xarray>=2024.10
  - pip
  - pip:
      - --editable .
