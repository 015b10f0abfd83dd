package collector

import (
	"errors"
	"fmt"

	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/kim/submit"
	"eeb-proxy/policy"
)

// badCredentials is SMTP's reply to a wrong password (RFC 4954, section 6).
const badCredentials = 535

// open logs in to KIM and tells the keyring what came of it. It may return a
// session together with an error: the password is good, but not under this user name.
func (a *account) open(given Credentials) (mailbox.Mailbox, error) {
	last := a.keys.current()
	known := a.keys.recognise(last, given)
	session, err := a.Upstream.Open(a.work.Stopping, given.Username, given.Password)
	switch {
	case err == nil:
		return a.accept(given, known, session)
	case known && last.User != "" && last.User != given.Username:
		// Perhaps only this workstation's Mandant or Konnektor is wrong. The name that worked decides.
		return a.openInstead(Credentials{last.User, given.Password}, err)
	case errors.Is(err, mailbox.ErrUnexplained):
		err = a.askSMTP(given, err)
	}
	shortest := string(policy.UserName(given.Username).Shortest())
	switch {
	case errors.Is(err, mailbox.ErrRejected):
		if a.keys.reject(given.Password) {
			a.log.Warn("upstream has rejected the password that the proxy relied on, and it is not tried again", "error", err)
		}
	case known && last.User == "" && shortest != given.Username:
		// A store of format 1 knows no name that worked. With an unknown Konnektor in the name,
		// KIM would never get to check the password, and an old one would go on opening the mail.
		return a.openInstead(Credentials{shortest, given.Password}, err)
	case errors.Is(err, mailbox.ErrUnexplained):
		a.keys.fail(given.Password, doubted)
	default:
		a.keys.fail(given.Password, unreachable)
	}
	a.savePassword()
	return nil, err
}

// openInstead tries a password under a second user name. The first one's failure
// stands, unless the password turns out to be wrong.
func (a *account) openInstead(second Credentials, failure error) (mailbox.Mailbox, error) {
	session, err := a.open(second)
	if errors.Is(err, mailbox.ErrRejected) {
		return nil, err
	}
	return session, failure
}

// askSMTP explains a refused mailbox login. POP3 has one bare -ERR for a wrong password
// and an outage alike (gemSpec_CM_KOMLE, Tab_POP3_Verbindung), whereas SMTP tells them apart.
func (a *account) askSMTP(given Credentials, refusal error) error {
	if a.keys.wasRejected(given.Password) {
		return fmt.Errorf("%w: as before; %w", mailbox.ErrRejected, refusal)
	}
	err := a.TrySMTP(a.work.Stopping, Credentials{a.smtpName(given.Username), given.Password})
	// The reply's text is left out, as it may repeat the password.
	switch reply, replied := errors.AsType[*submit.Reply](err); {
	case err == nil:
		a.keys.confirm(given.Password)
		return fmt.Errorf("%w; SMTP accepts the password", refusal)
	case !replied:
		return fmt.Errorf("%w; SMTP cannot be asked: %w", refusal, err)
	case reply.Code == badCredentials:
		return fmt.Errorf("%w: SMTP answers %d to the same password; %w", mailbox.ErrRejected, reply.Code, refusal)
	default:
		return fmt.Errorf("%w; SMTP answers %d", refusal, reply.Code)
	}
}

// accept records a login that KIM has accepted. The first one creates the mailbox in the store.
func (a *account) accept(given Credentials, known bool, session mailbox.Mailbox) (mailbox.Mailbox, error) {
	if a.stored == nil {
		stored, err := a.Store.Account(a.login.Key(), a.Template(a.login.Address))
		if err != nil {
			a.close(session)
			return nil, err
		}
		a.mu.Lock() // for isStoredTwice
		a.stored = stored
		a.mu.Unlock()
		a.work.Go(a.keepUp)
	}
	var newHash string
	if !known {
		newHash = hashPassword(given.Password)
	}
	a.keys.accept(given, newHash)
	a.savePassword()
	return session, nil
}
