"""Readers of users' files. Nothing in a file is ever executed."""
