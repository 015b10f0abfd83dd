package konnektorsim

import (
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

func (s *Server) getPinStatus(req request) (markup, code) {
	if req.text("PinTyp") != "PIN.SMC" {
		return "", syntaxError
	}
	_, fault := s.cardOf(req)
	status := "VERIFIED"
	switch {
	case s.fails(PinLocked):
		status = "VERIFIABLE"
	case s.fails(PinBlocked):
		status = "BLOCKED"
	}
	return xmlf(`%s<PinStatus>%s</PinStatus>`, none.status(), status), fault
}
