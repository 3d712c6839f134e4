"""The editable matrix, and what the methods that move its entries share."""
