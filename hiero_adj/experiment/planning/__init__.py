"""From checked settings to the stages that they call for. Nothing is computed here."""
