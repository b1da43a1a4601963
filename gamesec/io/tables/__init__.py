"""Networks in CSV files and workbooks.

`table_source` opens a file as a `table.Table`, through `delimited` or `workbook`. `any_table`
then decides whether `edge_list` or `adjacency` reads it. `node_table` reads values for the nodes.
"""
