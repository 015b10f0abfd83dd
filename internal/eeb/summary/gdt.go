package summary

import (
	"fmt"

	"eeb-proxy/internal/eeb/vsd"
)

// ChartText says in short sentences what a patient's chart should keep of a valid eEB, and what is left to do.
func ChartText(r Report) (facts, toDo []string) {
	c, test := r.Certificate, when(r.TestEnvironment, "TESTUMGEBUNG, nicht abrechnen")
	if r.private() {
		return sentences(test, "Privat versichert: nur Stammdaten, kein Versicherungsnachweis"), steps(r)
	}
	ik, payer := c.Insurer.Payer()
	return sentences(test,
		join(" ", "eEB gültig", vsd.Period{Start: c.Start, End: c.End}.German()),
		join(", ", prefixed("IK ", ik), payer),
		join(", ", prefixed("KVNR ", c.Patient.KVNR), prefixed("Ersatznummer ", c.SubstituteNumber),
			prefixed("Versichertenart ", string(c.MemberType)), prefixed("WOP ", string(c.Region))),
	), steps(r)
}

// NoteForGDTFile returns the note about a practice system's file that gave no draft and now lies at keptAs.
func NoteForGDTFile(id, name, cause, keptAs string) Note {
	return Note{
		ID:      "gdt:" + id,
		subject: "Kein eEB-Entwurf: Die GDT-Datei aus dem Praxissystem ist nicht lesbar",
		text: fmt.Sprintf("Aus der Datei %s des Praxissystems ließ sich kein Entwurf machen. Es wurde nichts gesendet.\n\n"+
			"Ursache: %s\n\nBitte schreiben Sie die Anfrage diesmal von Hand, mit der Vorlage im Ordner Vorlagen.\n"+
			"Kommt das öfter vor, rufen Sie Ihre IT-Betreuung. Die Datei liegt jetzt hier:\n%s\n", name, cause, keptAs),
	}
}
