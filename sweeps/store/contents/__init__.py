"""What each kind of file in a result folder means, and how older formats become the current one."""
