"""The parts that system tests put around the installed program."""
