"""Writing a sheet down: bars, MusicXML, engraved pages, MIDI and the piano roll."""
