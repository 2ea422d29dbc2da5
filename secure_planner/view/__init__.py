"""Plans and flights as people see them: in words and in pictures."""
