package health

import (
	"errors"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/kim/mailbox"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const (
	// deletionShown outlasts a weekend, but lets a corrected set-up show soon.
	deletionShown = 7 * day
	// unfetchedPatience outlasts a weekend too.
	unfetchedPatience = 3 * day
	// backlogRounds is how many rounds of collecting a backlog may stand still.
	backlogRounds = 10
)

var addLogin = lang.T("log in once with a mail client, and name the mailbox in [[kim.logins]] to have it collected from each start")

// record is what the store knows of one mailbox.
type record struct {
	login      policy.Login
	ofPractice bool // answers to requests arrive there
	portUsed   bool // a practice system fetches from it
	store.Collecting
}

func aboutMailbox(topic Topic, login policy.Login) Finding {
	of := lang.Plain(login.Address)
	if login.Host != "" {
		of = lang.T("%s at %s", login.Address, login.Key()[len(login.Address)+1:])
	}
	return Finding{Topic: topic, Subject: login.Key(), Of: of, Concerns: func(mailbox policy.Login) bool { return mailbox == login }}
}

// accounts returns none for a store of an older program, which has not recorded how collecting fares.
func (e *exam) accounts() ([]*store.Account, error) {
	if !e.storeIsCurrent() {
		return nil, nil
	}
	return e.store.Accounts()
}

func (e *exam) mailboxes(now time.Time) (findings []Finding) {
	accounts, err := e.accounts()
	if err != nil {
		return []Finding{storeFault(err)}
	}
	var logins []policy.Login
	for _, account := range accounts {
		login := policy.ParseLogin(account.Key())
		collecting, err := account.Collecting()
		portUsed, portErr := account.PortUsed()
		if err = errors.Join(err, portErr); err != nil {
			return []Finding{storeFault(err)}
		}
		if r := (record{login, e.config.OwnerOf(login) >= 0, portUsed, collecting}); e.running {
			findings = append(findings, r.collection(e.config.KIM.Poll, now), r.decrypting(now),
				r.backlog(max(e.config.KIM.Poll, time.Second), now), r.savedPassword(now), r.unfetched(now))
		} else {
			findings = append(findings, r.withoutProxy())
		}
		if i := slices.IndexFunc(logins, func(other policy.Login) bool { return e.mayBeOne(login, other) }); i >= 0 {
			findings = append(findings, twoMailboxes(login, logins[i]))
		}
		logins = append(logins, login)
	}
	for _, practice := range e.config.Practices {
		if e.running && e.storeIsCurrent() && !slices.ContainsFunc(logins, practice.Site().OwnsMailbox) {
			findings = append(findings, aboutMailbox(TopicCollecting, policy.Login{Address: practice.Accounts[0]}).fault(Warning, noLogin,
				lang.T("is not collected, as nobody has logged in yet"), Staff, addLogin))
		}
	}
	return findings
}

const noLogin Cause = "nobody-logged-in"

// collection judges whether a running proxy collects a mailbox, as it should every poll.
func (r record) collection(poll time.Duration, now time.Time) Finding {
	f := r.lastCollection()
	last, since := f.State, r.FailingSince
	if r.State == store.CollectingWorks {
		since = r.LastSuccess.Add(poll)
	}
	lasts := !since.IsZero() && now.Sub(since) >= outagePatience
	if lasts {
		f.Note = NoteIfLasting
	}
	switch {
	case r.State == store.CollectingWorks && !lasts:
		return f
	case r.State == store.CollectingWorks: // It hangs, or could not record its failure.
		f = f.fault(Warning, "halted", lang.T("collecting has come to a halt"), Technician,
			lang.T("look into the log and at the free disk space, and restart the proxy"))
	case r.State == store.CollectingFails:
		f = f.collectingFault(r.Failure, lasts)
		f.State = Sentences(lang.T("collecting fails"), f.State)
	case r.State == store.CollectingRejected:
		f = f.fault(Stopped, "password-rejected", lang.T("KIM has rejected the password"), Technician,
			lang.T("enter the new password in the mail clients and in [[kim.logins]]"))
	default:
		f = f.fault(Warning, noLogin, lang.T("is not collected, as nobody has logged in since the start"), Staff,
			Sentences(addLogin, lang.T("if the account is closed, see `eeb-proxy store accounts`")))
		if lasts {
			f.Note = NoteOnceEver
		}
	}
	f.Since, f.State = since, Sentences(f.State, last)
	return r.weigh(f)
}

// collectingFault goes by the collector's own words, since only those reach another process.
func (f Finding) collectingFault(failure string, lasts bool) Finding {
	f.Evidence = lang.Plain(failure)
	switch {
	case strings.Contains(failure, "[IN-USE]") && !lasts: // That is routine where two programs share a mailbox.
		return f.fault(Warning, "in-use", lang.T("another program has the mailbox open"), Technician, useOriginalPort)
	case strings.Contains(failure, mailbox.ErrUnexplained.Error()), strings.Contains(failure, "refused: the server said"):
		return f.moduleFault(links.LoginCause(failure))
	default:
		return f.fault(Stopped, "broken-off", lang.T("the proxy keeps trying"), Technician, checkProvider)
	}
}

// weigh keeps the fault of a mailbox that gets no answers from counting as an outage of eEB.
func (r record) weigh(f Finding) Finding {
	if !r.ofPractice {
		f.Level = min(f.Level, Warning)
	}
	return f
}

func (r record) withoutProxy() Finding {
	f := r.lastCollection()
	return f.fault(Warning, "not-running", Sentences(lang.T("is not collected, as no proxy is running"), f.State),
		Technician, lang.T("start the proxy"))
}

func (r record) lastCollection() Finding {
	f := aboutMailbox(TopicCollecting, r.login)
	if r.LastSuccess.IsZero() {
		return f.fine(lang.T("no collection is on record"))
	}
	f.Measure = Measure{"eeb_last_collection_timestamp_seconds", "When a mailbox was last collected.", float64(r.LastSuccess.Unix())}
	return f.fine(lang.T("last collected %s", Moment(r.LastSuccess)))
}

// decrypting judges what the client module has said of the last new mail.
func (r record) decrypting(now time.Time) Finding {
	f, cause := aboutMailbox(TopicDecrypting, r.login), Cause(r.ModuleFault)
	switch r.ModuleFault {
	case store.NoModuleFault:
		return f.fine(noFailure)
	case store.ModuleUndecrypted:
		f = f.fault(Stopped, cause, lang.T("the client module could not decrypt the last mail"), Staff,
			lang.T("insert and unlock the practice card, or the doctor's card (HBA) if the mail is for that; the proxy then fetches the mail again by itself"))
	case store.ModuleTampered:
		f = f.fault(Stopped, cause, lang.T("the last mail failed the client module's integrity check"), Technician,
			lang.T("look into the client module's log, and ask the sender for the mail again; the next sound mail clears this"))
	default:
		f = f.fault(Stopped, cause, lang.T("the client module could not check or complete the last mail"), Technician,
			lang.T("check that the Konnektor is online, and look into the client module's log; the proxy fetches the mail again by itself"))
	}
	if f.Since = r.ModuleFaultSince; now.Sub(r.ModuleOutageAt) >= freshFor { // The next mail may be days away.
		f.Level = Warning
	}
	return r.weigh(f)
}

func (r record) backlog(round time.Duration, now time.Time) Finding {
	f := aboutMailbox(TopicBacklog, r.login).fine(lang.T("no mail is held up at KIM"))
	f.Measure = Measure{"eeb_backlog_mails", "Mails that KIM lists and the store lacks.", float64(r.Backlog)}
	remedy := lang.T("look into the proxy's and the client module's logs, and at the load of the Konnektor")
	switch {
	case !r.SlowSince.IsZero():
		f.Since = r.SlowSince
		return f.fault(Warning, "slow", lang.T("the client module is slow to hand out mail"), Technician, remedy)
	case r.Backlog > 0 && now.Sub(r.BacklogSince) >= min(backlogRounds*round, max(outagePatience, 2*round)):
		f.Since = r.BacklogSince
		return f.fault(Warning, "not-shrinking", count(r.Backlog, lang.T("1 mail waits at KIM, and does not come"),
			lang.T("%d mails wait at KIM, and do not become fewer", r.Backlog)), Technician, remedy)
	default:
		return f
	}
}

func (r record) savedPassword(now time.Time) Finding {
	f := aboutMailbox(TopicSavedPassword, r.login)
	if f.Since = r.LoginOutdatedSince; f.Since.IsZero() {
		return f.fine(lang.T("none is known to be outdated"))
	}
	if r.State == store.CollectingWorks && now.Sub(f.Since) >= outagePatience { // Otherwise collecting has a note of its own.
		f.Note = NoteIfLasting
	}
	return f.fault(Warning, "password-outdated",
		lang.T("KIM no longer takes the password in [[kim.logins]], so after a restart nothing is collected until someone logs in"), Technician,
		lang.T("put the new password into [[kim.logins]], and restart the proxy"))
}

func (r record) unfetched(now time.Time) Finding {
	f := aboutMailbox(TopicUnfetched, r.login)
	if r.Unfetched == 0 || !r.ofPractice && !r.portUsed || now.Sub(r.UnfetchedSince) < unfetchedPatience {
		return f.fine(lang.T("no mail has waited for the practice system for three days"))
	}
	f.Since, f.Note = r.UnfetchedSince, NoteIfLasting
	return f.fault(Warning, "unfetched", count(r.Unfetched, lang.T("the practice system has not fetched 1 mail"),
		lang.T("the practice system has not fetched %d mails", r.Unfetched)), Technician,
		lang.T("check that the practice system fetches its KIM mail from listen.pop3_original; if none is to fetch there, remove that key"))
}

// mayBeOne reports whether two stored mailboxes look like one at KIM, under two spellings of its server.
func (e *exam) mayBeOne(a, b policy.Login) bool {
	owner := e.config.OwnerOf(a)
	return a.Address == b.Address && (a.MayBeTwinOf(b) || a.Host == b.Host || owner >= 0 && owner == e.config.OwnerOf(b))
}

func twoMailboxes(login, twin policy.Login) Finding {
	return aboutMailbox(TopicTwoMailboxes, login).fault(Warning, "two-spellings",
		lang.T("this and %s are two mailboxes to the proxy, as their user names spell the server differently; no deletion is passed on to KIM meanwhile", twin.Key()), Technician,
		lang.T("use one form of the user name everywhere, or set kim_mailbox_server; then export and remove the spare one, which `eeb-proxy store accounts` lists"))
}

var useOriginalPort = lang.T("let that program, usually the practice system, fetch from listen.pop3_original")

// deletions warns if another program has lately deleted mail at KIM.
func (e *exam) deletions(now time.Time) (findings []Finding) {
	accounts, _ := e.accounts() // mailboxes reports a store that cannot be read.
	for _, account := range accounts {
		if last, err := account.LastDeletionByOther(); err == nil && now.Sub(last) <= deletionShown {
			findings = append(findings, aboutMailbox(TopicDeletions, policy.ParseLogin(account.Key())).fault(Warning, "deleted-by-other",
				lang.T("another program deletes mail at KIM, last seen %s, so the proxy may miss answers; this warning ends a week after that", Moment(last)),
				Technician, useOriginalPort))
		}
	}
	return findings
}
