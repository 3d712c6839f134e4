"""The formats of network programs, in which a file says what each of its parts means."""
