package summary

import (
	"fmt"

	"eeb-proxy/internal/eeb"
)

// NoteForWithdrawnEntry returns the note about a chart entry whose patient number changed hands while it waited.
func NoteForWithdrawnEntry(id, patientNumber string, certified eeb.Person) Note {
	return Note{
		ID:      "gdt-entry:" + id,
		subject: "Kein Eintrag in der Karteikarte: Bitte eine eEB selbst ablegen",
		text: fmt.Sprintf("Die eEB für %s wartete noch auf die Übergabe an das Praxissystem.\n"+
			"Inzwischen führt es unter der Patientennummer %s andere Personendaten. Deshalb entfällt der Eintrag.\n\n"+
			"Bitte prüfen Sie die Nummer, und legen Sie die Bescheinigung selbst ab. Sie liegt im Posteingang.\n",
			plain(certified.FullName(), maxName), plain(patientNumber, maxName)),
	}
}
