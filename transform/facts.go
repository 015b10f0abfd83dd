package transform

import (
	"strings"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

const serviceField = "X-KIM-Dienstkennung"

func incomingFacts(header rawmail.Header) policy.Incoming {
	values := func(name string) []string {
		var all []string
		for _, field := range header.All(name) {
			all = append(all, field.Value())
		}
		return all
	}
	return policy.Incoming{
		Subject:           header.Get("Subject").Text(),
		Service:           header.Get(serviceField).Text(),
		Report:            strings.HasPrefix(strings.ToLower(header.Get("Content-Type").Value()), "multipart/report"),
		DecryptionResults: values("X-KIM-DecryptionResult"),
		IntegrityResults:  values("X-KIM-IntegrityCheckResult"),
		ModuleErrors:      values("X-KIM-Fehlermeldung"),
	}
}
