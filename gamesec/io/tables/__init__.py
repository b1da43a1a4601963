"""Networks in CSV files and workbooks."""
