"""Users' CSV, TSV and XLSX files."""
