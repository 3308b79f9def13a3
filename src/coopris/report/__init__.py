"""Figures and tables of any study, made from its summary."""
