"""Binary formats that a compiled library parses, in a process of its own."""
