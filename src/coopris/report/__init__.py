"""Figures, tables and the manuscript, all made from summaries."""
