"""The words for each finding: a file for each topic, and in it a function for each code."""
