"""Weather other than rain: read, screened, fitted on top of any forecaster, and scored."""
