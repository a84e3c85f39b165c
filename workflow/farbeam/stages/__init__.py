"""Each stage's settings class. Its rule is in rules/, and the script of the same name in workflow/scripts."""
