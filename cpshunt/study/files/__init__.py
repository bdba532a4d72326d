"""Reading profiles and studies."""
