"""The editable matrix, and the trades between its rows that the search, least change and repair make."""
