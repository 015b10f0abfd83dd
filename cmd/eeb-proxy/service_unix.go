//go:build !windows

package main

import "github.com/spf13/cobra"

func addInstallerCommands(*cobra.Command) {}
