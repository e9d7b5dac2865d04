"""Every sentence that a result prints."""
