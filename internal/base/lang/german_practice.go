package lang

// What insurers would reject in a practice's details.
func init() {
	add(map[string]string{
		"is missing: insurers require it":             "fehlt: Die Kassen verlangen diese Angabe",
		`must be five digits, such as "01067"`:        `muss fünf Ziffern haben, etwa "01067"`,
		"must be nine digits, with any leading zeros": "muss neun Ziffern haben, führende Nullen eingeschlossen",

		"cannot be set beside %s: keep only one of bsnr, kzva and ik":               "geht nicht neben %s: Behalten Sie nur eines von bsnr, kzva und ik",
		"has %d characters, but insurers accept at most %d: shorten it":             "hat %d Zeichen, die Kassen nehmen aber höchstens %d an: Kürzen Sie die Angabe",
		"holds a control character or a broken one: type it again":                  "enthält ein Steuerzeichen oder ein beschädigtes Zeichen: Tippen Sie es neu",
		`may hold only letters, digits, spaces and - / . , such as "2-4" or "12 a"`: `darf nur Buchstaben, Ziffern, Leerzeichen und - / . , enthalten, etwa "2-4" oder "12 a"`,

		`is missing: give it apart from the street, or write "N/A" if the address has none`: `fehlt: Geben Sie sie getrennt von der Straße an, oder schreiben Sie "N/A", wenn es keine gibt`,

		"is missing: set bsnr (doctors), kzva (dentists) or ik (hospitals; the eEB profile rejects a Standortnummer, so use the IK)": "fehlt: Tragen Sie bsnr (Arztpraxis), kzva (Zahnarztpraxis) oder ik ein (Krankenhaus; eine Standortnummer lehnt das eEB-Profil ab)",

		"is no profession OID of a care provider: leave it out, or use 1.2.276.0.76.4.50 (doctor), .51 (dentist), .52 (psychotherapist) or .53 (hospital)": "ist keine Berufs-OID eines Leistungserbringers: Lassen Sie sie weg, oder nehmen Sie 1.2.276.0.76.4.50 (Arzt), .51 (Zahnarzt), .52 (Psychotherapie) oder .53 (Krankenhaus)",
	})
}
