"""Getting from one network to another: steps, sweep, replay and trace. Import them from `sspr_fast`."""
