"""From a table of measurements to who covers whom."""
