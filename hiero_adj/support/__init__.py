"""What knows nothing of translation: files, errors, settings, progress and parallel work."""
