package main

import (
	"slices"
	"strings"
	"text/template"
	"unicode"

	"github.com/spf13/pflag"
)

var shells = []string{"bash", "zsh", "fish"}

// completionCommand is a function to break an initialisation cycle: it reads the list of commands.
func completionCommand() command {
	return command{
		name:    "completion",
		summary: "Print a script that completes commands, flags and their choices",
		usage:   strings.Join(shells, "|"),
		examples: `
  eval "$(smmgpu completion bash)"      in ~/.bashrc
  eval "$(smmgpu completion zsh)"       in ~/.zshrc, after compinit
  smmgpu completion fish | source       in ~/.config/fish/config.fish`,
		choices: shells,
		define:  func(*pflag.FlagSet) func(*invocation) error { return printCompletion },
	}
}

func printCompletion(in *invocation) error {
	var all []commandWords
	for _, c := range commands() {
		all = append(all, wordsOf(c))
	}
	scripts := template.Must(template.New("").Funcs(template.FuncMap{
		"join": func(words []string) string { return strings.Join(words, " ") },
		"zsh":  strings.NewReplacer(`'`, `'\''`, `\`, `\\`, `[`, `\[`, `]`, `\]`).Replace,
		"fish": strings.NewReplacer(`'`, `\'`, `\`, `\\`).Replace,
	}).Parse(bashScript + zshScript + fishScript))
	var script strings.Builder
	if err := scripts.ExecuteTemplate(&script, in.flags.Arg(0), all); err != nil {
		return err
	}
	return write(script.String())
}

// commandWords are what may follow a command. Its argument is one of Choices, or else a file.
type commandWords struct {
	Name, Summary string
	Flags         []flagWords
	Choices       []string
}

// flagWords describe a flag. Its value is one of Choices, or else a file.
type flagWords struct {
	Name, Short, Usage string
	TakesValue         bool
	Choices            []string
}

func wordsOf(c command) commandWords {
	words, flags := commandWords{Name: c.name, Summary: c.summary, Choices: c.choices}, pflag.NewFlagSet(c.name, pflag.ContinueOnError)
	c.define(flags)
	flags.BoolP("help", "h", false, "show the examples and the flags")
	flags.VisitAll(func(flag *pflag.Flag) {
		if _, usage := pflag.UnquoteUsage(flag); !flag.Hidden {
			words.Flags = append(words.Flags, flagWords{flag.Name, flag.Shorthand, usage, flag.NoOptDefVal == "", choicesOf(flag)})
		}
	})
	return words
}

// choicesOf returns the words of a flag's help that the flag accepts. It returns
// none if the flag accepts any text, or if they are all numbers, and so mere examples.
func choicesOf(flag *pflag.Flag) (choices []string) {
	if flag.NoOptDefVal != "" || flag.Value.Set("any text") == nil {
		return nil
	}
	for word := range strings.FieldsSeq(flag.Usage) {
		word = strings.Trim(word, "`(),:;")
		if !strings.Contains(word, ",") && !slices.Contains(choices, word) && flag.Value.Set(word) == nil {
			choices = append(choices, word)
		}
	}
	if !slices.ContainsFunc(choices, func(word string) bool { return strings.IndexFunc(word, unicode.IsLetter) == 0 }) {
		return nil
	}
	return choices
}
