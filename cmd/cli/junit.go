package cli

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/plumbsim/plumb/pipeline"
)

// The JUnit XML that CI systems read. A false claim is a failure; what could not be evaluated is an error.
type junitSuite struct {
	XMLName  xml.Name    `xml:"testsuite"`
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Class   string        `xml:"classname,attr"`
	Name    string        `xml:"name,attr"`
	Failure *junitMessage `xml:"failure"`
	Error   *junitMessage `xml:"error"`
}

type junitMessage struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func writeJUnit(path, experiment string, r *pipeline.Report) error {
	suite := junitSuite{Name: cmp.Or(experiment, ".")}
	add := func(name string, failure, err *junitMessage) {
		suite.Cases = append(suite.Cases, junitCase{suite.Name, name, failure, err})
		suite.Tests++
		if failure != nil {
			suite.Failures++
		} else if err != nil {
			suite.Errors++
		}
	}
	for _, p := range r.Problems {
		add(p.Summary, nil, &junitMessage{p.Detail, p.String()})
	}
	for _, c := range r.Checks {
		if c.Reason != "" {
			add(c.Name, nil, &junitMessage{Message: "Not evaluated. " + c.Reason})
		}
		for _, item := range c.Items {
			var failure *junitMessage
			if !item.OK {
				failure = &junitMessage{Message: item.Message}
			}
			add(strings.TrimSuffix(c.Name+": "+item.Label, ": "), failure, nil)
		}
	}
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   junitSuite
	}{Suite: suite}, "", "  ")
	if err == nil {
		err = os.MkdirAll(filepath.Dir(path), 0o777)
	}
	if err == nil {
		err = os.WriteFile(path, []byte(xml.Header+string(data)+"\n"), 0o666)
	}
	if err != nil {
		return failure{exitFailed, fmt.Errorf("cannot write the JUnit file: %w", err)}
	}
	return nil
}
