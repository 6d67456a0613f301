"""From files to a record: choosing a reader, selecting, and screening."""
