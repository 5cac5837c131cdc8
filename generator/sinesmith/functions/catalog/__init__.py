"""The functions of numbers. Each file here declares one, under its word of --functions.

The file's one class is the declaration. Its independent truth is in `checks/references/truths.py`.
"""
