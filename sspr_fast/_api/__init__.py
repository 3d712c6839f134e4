"""One file for each public call: check the arguments, run a method, verify."""
