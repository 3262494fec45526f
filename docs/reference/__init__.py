"""The writers of the generated pages. Each gives the lines of one page."""
