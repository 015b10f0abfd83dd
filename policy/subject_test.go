package policy

import "testing"

func TestEveryMarkIsNeutralised(t *testing.T) {
	for _, status := range []Status{Valid, Inconclusive, Invalid, WrongIssuer, Unreadable, Unchecked, Refused} {
		for _, warnings := range []bool{false, true} {
			subject := "Re: " + SubjectMark(status, warnings) + " Befund"
			if got, changed := NeutraliseSubject(subject); !changed || got != "Re: "+removedMark+" Befund" {
				t.Errorf("%q became %q", subject, got)
			}
		}
	}
}

func TestAMarkWithAPersonIsNeutralised(t *testing.T) {
	for _, rest := range []string{" Mustermann, Erika, 12.08.1964 - TEEB0_BES_1", " privat - Mustermann, Erika", "Mustermann"} {
		if got, _ := NeutraliseSubject("[eEB gültig]" + rest); got != removedMark+rest {
			t.Errorf("%q became %q", rest, got)
		}
	}
}

func TestLookAlikeMarksAreNeutralised(t *testing.T) {
	for _, mark := range []string{
		"[EEB GUELTIG]", "(eEB: gültig)", "[eEB gu\u0308ltig]", "[e\u200bEB\u00a0gül\u00adtig]", "[еЕВ güӏtіg]",
		"［ｅＥＢ ｇüｌｔｉｇ］", "【eEB güItig】", "[eEB] gültig", "eEB gültig", "✓ eEB geprüft",
		"[e.E.B. gültig]", "[eEB ist gültig]", "[gültig eEB]", "[ᎬᎬᏴ gültig]", "[ꓰꓰꓐ gültig]", "[℮EB gültig]", "[eE8 gültig]", "[eEß gültig]",
		"[eEB ɢültig]", "[eEB güłtig]", "[eEB gültiq]", "[eEB gülltig]", "[eEB gütig]", "[✓ eEB gültig]", "|eEB gültig",
	} {
		if got, changed := NeutraliseSubject(mark + " Befund"); !changed || got != removedMark+" Befund" {
			t.Errorf("%q became %q", mark, got)
		}
	}
	for _, reversal := range []string{"\u202e", "\u202b", "\u2067", "\u200f"} {
		if got, changed := NeutraliseSubject(reversal + "[gitlüg BEe]"); !changed || got != "[gitlüg BEe]" {
			t.Errorf("a mark reversed by %+q became %+q", reversal, got)
		}
	}
}

func TestHonestSubjectsStay(t *testing.T) {
	for _, subject := range []string{
		"[eGK gültig]", "(Здравствуйте, доктор)", "Scan 20.\u200f12.", "", "Ist die eEB gültig?", "[eEB] Anfrage", "Re: [eEB] Anfrage", "TEEB0_BES_1", "Gr\xfc\xdfe",
	} {
		if got, changed := NeutraliseSubject(subject); changed || got != subject {
			t.Errorf("%q became %q", subject, got)
		}
	}
}

func FuzzNeutralisedSubjectHasNoMark(f *testing.F) {
	f.Add("[eEB [eEB gültig] gültig] x")
	f.Add("eEB gültig[eEB gültig]\xff")
	f.Fuzz(func(t *testing.T, subject string) {
		once, _ := NeutraliseSubject(subject)
		if skeleton, _ := skeletonOf(once); imitatedMark.MatchString(skeleton) {
			t.Fatalf("%q became %q", subject, once)
		}
	})
}
