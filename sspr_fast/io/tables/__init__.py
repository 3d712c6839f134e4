"""Edge lists, adjacency matrices and tables of nodes, as text, in workbooks and in Parquet."""
