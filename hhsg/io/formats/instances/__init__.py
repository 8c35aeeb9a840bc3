"""The file formats of benchmark libraries."""
