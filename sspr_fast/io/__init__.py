"""Files and graph objects. Import the public functions from `sspr_fast`."""
