"""The search structures that humming and covers share. All can be rebuilt without the audio."""
