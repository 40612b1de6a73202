"""Workbooks: xlsx in and out, and xls and ods in."""
