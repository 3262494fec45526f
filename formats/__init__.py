"""Cards, machine words, tape containers, record layouts, the line printer and modern formats."""
