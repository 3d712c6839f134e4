"""Reading and writing files. Import the public functions from `sspr_fast`."""
