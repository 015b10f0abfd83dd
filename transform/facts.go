package transform

import (
	"bufio"
	"bytes"
	"strings"
	"time"

	"eeb-proxy/internal/attachment"
	"eeb-proxy/internal/civil"
	"eeb-proxy/internal/draft"
	"eeb-proxy/internal/fhir"
	"eeb-proxy/internal/patient"
	"eeb-proxy/internal/rawmail"
	"eeb-proxy/policy"
)

const serviceField = "X-KIM-Dienstkennung"

// OutgoingFacts reads what policy needs from the header of a mail being sent.
func OutgoingFacts(header rawmail.Header, toRequestAddress bool) policy.Outgoing {
	return policy.Outgoing{
		ToRequestAddress: toRequestAddress,
		Subject:          header.Get("Subject").Text(),
		Service:          header.Get(serviceField).Text(),
		InReply:          header.Get("In-Reply-To") != nil || header.Get("References") != nil,
	}
}

// ContentFacts reads what policy needs from a mail that may be a request.
func ContentFacts(mail []byte) policy.Content {
	found, _ := attachment.Find(mail) // What is broken is reported if the mail turns out to be a request.
	typed, _ := draft.Parse(mail, civil.Of(time.Now()))
	return policy.Content{
		Signed:         len(found.Containers) > 0,
		UnsignedBundle: typed.Bundle != nil || len(found.Documents[fhir.KindRequest]) > 0,
		Fields:         typed.IK != "" || typed.InsurerName != "" || typed.Patient != patient.Person{},
	}
}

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

// headerOf returns as much of a header as may be read.
func headerOf(mail []byte) rawmail.Header {
	header, _ := rawmail.ReadHeader(bufio.NewReader(bytes.NewReader(mail)))
	return header
}
