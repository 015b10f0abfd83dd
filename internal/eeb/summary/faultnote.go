package summary

// NoteForFault returns a note about the proxy's own state, which package health has worded.
func NoteForFault(id, subject, text string) Note { return Note{ID: id, subject: subject, text: text} }
