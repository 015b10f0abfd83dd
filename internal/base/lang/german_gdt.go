package lang

// The settings for the names of GDT files.
func init() {
	add(map[string]string{
		"another practice has the same folder, and this one could take its patients: give each a folder of its own": "Eine andere Praxis hat denselben Ordner, und diese könnte deren Dateien lesen: Geben Sie jeder einen eigenen Ordner",
		"is the name of the practice system's exports: put its short name first":                                    "ist der Name der Exporte des Praxissystems: Stellen Sie dessen Kurznamen voran",
		`must be a file's name without a folder, such as "*.gdt"; * stands for any text, and ? for one character`:   `muss ein Dateiname ohne Ordner sein, etwa "*.gdt"; * steht für beliebigen Text, ? für ein Zeichen`,
		`must be a file's name without its ending, of letters, digits, _ and -, such as "PRAX_EEBP"`:                `muss ein Dateiname ohne Endung sein, aus Buchstaben, Ziffern, _ und -, etwa "PRAX_EEBP"`,
	})
}
