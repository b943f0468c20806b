"""What several commands share. The commands themselves are in the folder above, each in a file of its name."""
