package lang

// The command line itself.
func init() {
	add(map[string]string{
		"the `LANGUAGE` of init, doctor, service and workplace: de or en (default: $%s, or the system's)": "die `SPRACHE` von init, doctor, service und workplace: de oder en (Vorgabe: $%s, sonst die des Systems)",
		"must be de or en":                                   "muss de oder en sein",
		"the configuration `FILE`":                           "die `DATEI` mit der Konfiguration",
		"usage: %s":                                          "Aufruf: %s",
		"%w; see `%s --help`":                                "%w; siehe „%s --help“",
		"%q is not expected here; see `%s --help`":           "%q wird hier nicht erwartet; siehe „%s --help“",
		"name the configuration with a flag: %s --config %s": "Nennen Sie die Konfiguration mit einer Option: %s --config %s",
	})
	add(map[string]string{
		"Usage:":              "Aufruf:",
		"Examples:":           "Beispiele:",
		"Available Commands:": "Befehle:",
		"Flags:":              "Optionen:",
		"Global Flags:":       "Allgemeine Optionen:",
		"show this help":      "diese Hilfe zeigen",

		`Use "{{.CommandPath}} [command] --help" for more information about a command.`: "„{{.CommandPath}} BEFEHL --help“ sagt mehr zu einem Befehl.",
	})
}
