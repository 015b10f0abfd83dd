package lang

// The command line itself.
func init() {
	add(map[string]string{
		"the `LANGUAGE` of init, doctor, service and workplace: de or en (default: $%s, or the system's)": "die `SPRACHE` von init, doctor, service und workplace: de oder en (Vorgabe: $%s, sonst die des Systems)",
		"must be de or en": "muss de oder en sein",
	})
}
