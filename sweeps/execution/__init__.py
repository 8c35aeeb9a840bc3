"""Runs jobs: in this process, or on Ray with each worker's runs in a supervised child process."""
