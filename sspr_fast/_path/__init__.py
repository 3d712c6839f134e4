"""Getting from one network to another: sweep, replay and trace."""
