package main

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

const noAccounts = "the store holds no mailbox yet"

func storeAccountsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "accounts",
		Short:   "List the stored mailboxes, or remove one",
		Example: "  eeb-proxy store accounts --config config.toml",
		Args:    noArguments,
	}
	cmd.AddCommand(storeRemoveAccountCommand())
	return withStore(cmd, func(s *store.Store, _ []string) error {
		accounts, err := s.AllAccounts()
		if err != nil {
			return err
		}
		if len(accounts) == 0 {
			fmt.Fprintln(cmd.OutOrStdout(), noAccounts)
			return nil
		}
		table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "MAILBOX\tMAILS\tMIB\tNEWEST MAIL")
		for _, account := range accounts {
			usage, err := account.Usage()
			if err != nil {
				return err
			}
			newest := "-"
			if usage.Mails > 0 {
				newest = usage.Newest.Format(time.DateOnly)
			}
			fmt.Fprintf(table, "%s\t%d\t%.1f\t%s\n", shownKey(account.Key()), usage.Mails, float64(usage.Bytes)/(1<<20), newest)
		}
		return table.Flush()
	})
}

func storeRemoveAccountCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "remove MAILBOX",
		Short: "Delete a mailbox with all its mail",
		Long: `Delete a mailbox from the store, with its folders and all its mail. Name it as
"store accounts" lists it, or by its address if no other has that. Stop the
proxy first. Nothing changes at KIM, or in backups.`,
		Example: "  eeb-proxy store accounts remove --config config.toml --yes praxis@alt.kim.telematik",
		Args:    oneArgument,
	}
	sure := cmd.Flags().Bool("yes", false, "delete; without it, only say what would be deleted")
	return withStore(cmd, func(s *store.Store, args []string) error {
		accounts, err := s.AllAccounts()
		if err == nil {
			accounts, err = chooseAccount(accounts, args[0])
		}
		if err != nil {
			return err
		}
		key := accounts[0].Key()
		usage, err := accounts[0].Usage()
		if err != nil {
			return err
		}
		if !*sure {
			return fmt.Errorf("this would delete %s and its %s for good: save them with `eeb-proxy store export`, then add --yes",
				shownKey(key), mails(usage.Mails))
		}
		if err := s.Close(); err != nil {
			return err
		}
		if err := store.RemoveAccount(s.Dir(), key); errors.Is(err, store.ErrLocked) {
			return errors.New("the proxy is running: stop it, and then remove the mailbox")
		} else if err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "removed %s and its %s\n", shownKey(key), mails(usage.Mails))
		return nil
	})
}

// chooseAccount narrows the list to the one mailbox that a key, a user name or an address means.
func chooseAccount(accounts []*store.Account, name string) ([]*store.Account, error) {
	wanted := policy.ParseLogin(strings.TrimSpace(name))
	if i := slices.IndexFunc(accounts, func(a *store.Account) bool { return a.Key() == wanted.Key() }); i >= 0 {
		return accounts[i : i+1], nil
	}
	var keys []string
	accounts = slices.DeleteFunc(accounts, func(a *store.Account) bool { return policy.ParseLogin(a.Key()).Address != wanted.Key() })
	for _, account := range accounts {
		keys = append(keys, shownKey(account.Key()))
	}
	switch len(accounts) {
	case 0:
		return nil, fmt.Errorf("the store has no mailbox %q: `eeb-proxy store accounts` lists them", name)
	case 1:
		return accounts, nil
	default:
		return nil, fmt.Errorf("several mailboxes have this address; name one of: %s", strings.Join(keys, ", "))
	}
}

// shownKey keeps control characters in a user name away from the terminal.
func shownKey(key string) string {
	quoted := strconv.Quote(key)
	return quoted[1 : len(quoted)-1]
}

func mails(n int) string {
	if n == 1 {
		return "1 mail"
	}
	return fmt.Sprintf("%d mails", n)
}
