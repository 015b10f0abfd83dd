package konnektorsim

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"time"

	"eeb-proxy/internal/eeb/cms"
)

// ReinsertCards makes all card handles stale. The cards stay unlocked.
func (s *Server) ReinsertCards() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.insertion++
}

// ReplaceCards takes all cards out and inserts these.
func (s *Server) ReplaceCards(cards ...Card) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.options.Cards = cards
	s.insertion++
}

type insertedCard struct {
	Card
	handle      string
	certificate cms.Certificate
}

func (s *Server) inserted() []insertedCard {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure == CardPulled {
		return nil
	}
	var cards []insertedCard
	for slot, card := range s.options.Cards {
		certificate, _ := cms.ParseCertificate(card.Identity.Certificate()) // our own, so readable
		cards = append(cards, insertedCard{card, fmt.Sprintf("SMC-B-%d-%d", s.insertion, slot+1), certificate})
	}
	return cards
}

func (s *Server) cardOf(req request) (insertedCard, code) {
	for _, card := range s.inserted() {
		if card.handle == req.text("CardHandle") {
			return card, none
		}
	}
	return insertedCard{}, staleHandle
}

func (s *Server) getCards(req request) (markup, code) {
	var cards markup
	if wanted := req.text("CardType"); wanted == "" || wanted == "SMC-B" || wanted == "SM-B" {
		for slot, card := range s.inserted() {
			cards += xmlf(`<card:Card><conn:CardHandle>%s</conn:CardHandle><cmn:CardType>SMC-B</cmn:CardType><cmn:Iccsn>%s</cmn:Iccsn>`+
				`<cmn:CtId>Sandbox</cmn:CtId><cmn:SlotId>%s</cmn:SlotId><card:InsertTime>%s</card:InsertTime>`+
				`<card:CardHolderName>%s</card:CardHolderName><card:CertificateExpirationDate>%s</card:CertificateExpirationDate></card:Card>`,
				card.handle, card.ICCSN, slot+1, timestamp(time.Now()), card.certificate.CommonName, card.certificate.NotAfter.Format(time.DateOnly))
		}
	}
	return xmlf(`%s<card:Cards>%s</card:Cards>`, none.status(), cards), none
}

func (s *Server) readCardCertificate(req request) (markup, code) {
	card, fault := s.cardOf(req)
	if req.text("CertRefList/CertRef") != "C.SIG" || req.text("Crypt") != "ECC" {
		fault = cmp.Or(fault, noSuchCertificate)
	}
	return xmlf(`%s<X509DataInfoList xmlns="`+gematik+`conn/CertificateServiceCommon/v2.0"><X509DataInfo><CertRef>C.SIG</CertRef><X509Data>`+
		`<X509IssuerSerial><X509IssuerName>Sandbox</X509IssuerName><X509SerialNumber>1</X509SerialNumber></X509IssuerSerial>`+
		`<X509SubjectName>%s</X509SubjectName><X509Certificate>%s</X509Certificate></X509Data></X509DataInfo></X509DataInfoList>`,
		none.status(), card.certificate.CommonName, base64.StdEncoding.EncodeToString(card.certificate.DER)), fault
}
