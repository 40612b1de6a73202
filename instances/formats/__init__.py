"""Readers and writers of shop files."""
