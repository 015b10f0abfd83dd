package lang

// The listeners' certificate, as init makes it.
func init() {
	add(map[string]string{
		"making the listeners' certificate: %w":                                                                                                    "das Zertifikat des Proxys lässt sich nicht erstellen: %w",
		"%s names no certificate: set listen.cert_file = %q and listen.key_file = %q first":                                                        "%s nennt kein Zertifikat: Tragen Sie zuerst listen.cert_file = %q und listen.key_file = %q ein",
		"the local CA, from which the proxy renews its certificate; the present one has %s":                                                        "die lokale CA, mit der der Proxy sein Zertifikat erneuert; das jetzige hat %s",
		"A running proxy uses it at once.":                                                                                                         "Ein laufender Proxy verwendet es sofort.",
		"\nThe desks do not trust the new certificate yet: each needs a new kit from `eeb-proxy workplace`.":                                       "\nDie Arbeitsplätze vertrauen dem neuen Zertifikat noch nicht: Jeder braucht ein neues Paket von `eeb-proxy workplace`.",
		"\nThe proxy's certificate is valid until %s for %s:\n  SHA-256 %s":                                                                        "\nDas Zertifikat des Proxys gilt bis %s für %s:\n  SHA-256 %s",
		"To have the proxy renew it by itself, set listen.ca_file = %q and listen.ca_key_file = %q, and run `eeb-proxy init --renew-certificate`.": "Damit der Proxy es selbst erneuert, tragen Sie listen.ca_file = %q und listen.ca_key_file = %q ein und führen Sie `eeb-proxy init --renew-certificate` aus.",
		"The proxy renews it by itself. Desks trust its CA, which `eeb-proxy workplace` puts into a kit for them:\n  SHA-256 %s":                   "Der Proxy erneuert es selbst. Die Arbeitsplätze vertrauen seiner CA, die `eeb-proxy workplace` in ein Paket für sie legt:\n  SHA-256 %s",
		"That CA cannot vouch for %s. If desks use one of these, name it with --host-names; that makes a new CA.":                                  "Diese CA gilt nicht für %s. Nutzen Arbeitsplätze eine dieser Adressen, nennen Sie sie mit --host-names; das erstellt eine neue CA.",
	})
}
