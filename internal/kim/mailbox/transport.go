package mailbox

import (
	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/policy"
)

// TransportOf tells from a downloaded mail's header how the client module fared with it.
func TransportOf(header rawmail.Header) policy.Transport {
	values := func(name string) (all []string) {
		for _, field := range header.All(name) {
			all = append(all, field.Value())
		}
		return all
	}
	facts := policy.Incoming{
		DecryptionResults: values("X-KIM-DecryptionResult"),
		IntegrityResults:  values("X-KIM-IntegrityCheckResult"),
		ModuleErrors:      values("X-KIM-Fehlermeldung"),
	}
	if len(facts.DecryptionResults) == 0 { // An older module says it in the subject alone.
		facts.Subject = header.Get("Subject").Text()
	}
	return facts.Transport()
}
