"""What is kept on disk: plain files with a format version, replaced atomically."""
