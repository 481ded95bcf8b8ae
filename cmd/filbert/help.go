package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/filbert-vm/filbert/internal/tools/decl"
)

func (c *command) versionCommand(_ context.Context, args []string) error {
	if operands, err := parseAll(newFlags(), args); err != nil {
		return err
	} else if len(operands) > 0 {
		return usageError("version takes no arguments")
	}
	fmt.Fprintln(c.stdout, version())
	return nil
}

func (c *command) helpCommand(_ context.Context, args []string) error {
	topics, err := parseAll(newFlags(), args)
	switch {
	case err != nil:
		return err
	case len(topics) == 0 || topics[0] == "run":
		fmt.Fprint(c.stdout, usage)
	case len(topics) > 1:
		return usageError("help takes one command")
	case commandHelp(topics[0]) == "":
		return usageError(fmt.Sprintf("there is no command %q", topics[0]))
	default:
		fmt.Fprint(c.stdout, commandHelp(topics[0]))
	}
	return nil
}

// commandHelp returns the parts of the usage that concern a subcommand, or "" if
// there is none of that name.
func commandHelp(name string) string {
	sections := strings.Split(strings.TrimSpace(usage), "\n\n")
	var lines string
	for line := range strings.Lines(sections[0] + "\n") {
		if isName(name) && strings.HasPrefix(line, "  filbert "+name+" ") {
			lines += line
		}
	}
	if lines == "" {
		return ""
	}
	titles := map[string][]string{
		"check": {"Language"}, "dis": {"Language"}, "lsp": {"Language"}, "pack": {"Language", "Packing"}, "watch": {"Language", "Running"},
		"vet": {"Language"}, "fmt": {"Language", "Formatting"},
	}[name]
	for _, section := range sections[1:] {
		if title, _, _ := strings.Cut(section, ":"); slices.Contains(titles, title) {
			lines += "\n" + section + "\n"
		}
	}
	return "Usage:\n" + lines
}

// libraryHelp describes a global of the library, or a member such as "blob.tell"
// or "array.sort". For a class, a type or a module it lists the methods.
func libraryHelp(path string) string {
	name, member, isMember := strings.Cut(path, ".")
	d, shape, members := helpTopic(decl.Builtin(), name)
	if isMember {
		d, members = shape.Lookup(member), nil
	}
	var text string
	if d != nil {
		text = fmt.Sprintf("%v\n    %s\n", d, d.Doc)
	}
	for _, method := range members {
		text += fmt.Sprintf("  %s.%s\n", name, strings.TrimPrefix(method.String(), "function "))
	}
	if text == "" {
		return "The library has no " + printable(path) + ".\n"
	}
	return text
}

// helpTopic finds a name of the library, with all its members and those worth listing.
func helpTopic(library *decl.Set, name string) (d *decl.Decl, shape decl.Shape, listed []*decl.Decl) {
	if module := library.Module(name); module != nil {
		return module, library.ShapeOf(module), module.Members
	}
	shape = library.Shape(decl.Type(name))
	return library.Global(name), shape, slices.Collect(shape.All())
}

// helpTopics returns the names within a topic, or with "" those that need no dot.
func helpTopics(library *decl.Set, within string) (names []string) {
	_, _, all := helpTopic(library, within)
	if within == "" {
		all = slices.Concat(library.Globals(), library.Modules())
		names = strings.Fields("array bool class float function generator instance integer string table thread weakref")
	}
	for _, d := range all {
		names = append(names, d.Name)
	}
	return names
}
