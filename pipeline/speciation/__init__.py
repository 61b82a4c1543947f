"""From pollutants to the species of a chemical mechanism."""
