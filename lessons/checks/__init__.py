"""The checks that mark the exercises, a module for each lesson."""
