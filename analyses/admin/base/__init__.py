"""Fields, tables and charts that the pages of several areas share."""
