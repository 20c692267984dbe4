"""The record, label and review pages."""
