// Package hint knows what the words in a column's name, or in a label, suggest about its meaning.
//
// The patterns match the result of [Words]. Their words are English, with the commonest in German, French,
// Spanish and Portuguese, and have no accents.
package hint

import (
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Words in the names of times.
var (
	Arrival = AnyOf(`arriv\w*|arr|entry|enter\w*|creat\w*|open\w*|receiv\w*|admi[ts]\w*|regist\w*|check ?in|in$|` +
		`in (time|date)|offered|submit\w*|ankunft\w*|eingang\w*|aufnahme\w*|llegada|chegada`)
	Start = AnyOf(`start\w*|began|begin\w*|answer\w*|connect\w*|seen|called|dispatch\w*|assign\w*|from|debut|inicio`)
	End   = AnyOf(`end|ended|ends|ende|exit\w*|finish\w*|clos\w*|complet\w*|resol\w*|discharg\w*|depart\w*|left|` +
		`leave|check ?out|out$|out (time|date)|stop\w*|done|until|after|post|available|clear\w*|releas\w*|hang ?up|` +
		`disconnect\w*|entlass\w*|fin|fim|salida|saida`)
	Served  = AnyOf(`answered|connected|seen|called|served`)
	Planned = AnyOf(`sched\w*|appoint\w*|appt|due|plan\w*|promis\w*|expect\w*|updat\w*|modif\w*|export\w*|termin|` +
		`birth\w*|born|dob|geburt\w*`)
	Day  = AnyOf(`date|day|weekday|dow|\w*datum|\w*tag|jour|fecha|dia`)
	Time = AnyOf(`time|\w*stamp|ts|epoch|unix|hour|hr|interval|slot|\w*zeit|stunde|heure|hora`)
)

// Words in the names of durations.
var (
	Service = AnyOf(`handl\w*|aht|serv(ice\w*|e|ed|icio|ico)?|ser|svc|st|talk\w*|process\w*|treat\w*|consult\w*|` +
		`repair\w*|bearbeitung\w*|gesprach\w*|atencion|atendimento|traitement`)
	Handle  = AnyOf(`handl\w*|aht`)
	Stay    = AnyOf(`stay|los|lov|sojourn|system|total|verweil\w*|sejour|estancia`)
	Length  = AnyOf(`dur|duration|length|elapsed|\w*dauer|duree|duracion|duracao`)
	Wait    = AnyOf(`wait\w*|wt|queue\w*|enqueue\w*|q|delay\w*|patience|asa|speed|warte\w*|attente|espera`)
	Hold    = AnyOf(`hold|held`)
	Menu    = AnyOf(`vru|ivr|menu|ring\w*`)
	WrapUp  = AnyOf(`wrap\w*|acw|(after|post) ?call( work)?|nachbearbeitung\w*|nacharbeit\w*`)
	Gap     = AnyOf(`inter ?arrival\w*|iat|tba|gaps?|between|since|zwischen\w*|entre`)
	Average = AnyOf(`avg|average|mean|aht|asa|mittl\w*|durchschnitt\w*|moyen\w*|promedio|medi[ao]`)
	Idle    = AnyOf(`idle|break|pause`)
)

// Words in the names of other columns.
var (
	Count = AnyOf(`counts?|n|calls|volume|arrivals|offered|incoming|contacts|visits|visitors|customers|patients|` +
		`admissions|attendances|orders|tickets|requests|anzahl|anrufe|appels|llamadas|chamadas`)
	Offered = AnyOf(`offered|incoming|received|arrivals|total`)
	Outcome = AnyOf(`outcome|status|result\w*|disposition|answered|served|abandon\w*|ergebnis`)
	Agent   = AnyOf(`agent|agente|server|operator|teller|clerk|cashier|doctor|physician|provider|nurse|employee|rep|` +
		`resource|counter|desk|window|staff (id|name|member)|mitarbeiter\w*|bearbeiter\w*|guichet`)
	Staff = AnyOf(`staff\w*|on duty|agents|servers|operators|tellers|clerks|cashiers|doctors|nurses|counters|desks|` +
		`beds|headcount|mitarbeiter|besetzung|personal|effectif|agentes`)
	Case = AnyOf(`(case|call|ticket|visit|encounter|incident|session|conversation|interaction|order|fall)` +
		`( ?(id|no|nr|number))?`)
	Identifier = AnyOf(`id|no|nr|num|number|nummer|numero|code|key|ref|reference`)
	// Unrelated marks a column that is neither a time of arrival, a count nor a duration.
	Unrelated = AnyOf(`id|no|nr|code|key|index|rownames?|zip|phone|age|price|cost|amount|fee|revenue|score|rating|` +
		`priority|level|type|rate|percent|pct|position|year|month|week|weekday`)
)

// Words in labels: outcomes, events and agents' names.
var (
	Abandoned = AnyOf(`aban\w*|abn|aufleger|hang|hung( up)?|missed|lost|renege\w*|lwbs|left without.*|unanswered|` +
		`no answer|aufgelegt`)
	NoCustomer = AnyOf(`phantom|ghost|test|spam|duplicate`)
	NoAgent    = AnyOf(`no ?(server|agent|one|body)|none|unassigned|unknown|system|ivr`)
)

var units = []struct {
	unit  string
	words *regexp.Regexp
}{
	{unit: "ms", words: AnyOf(`ms|msecs?|millis\w*`)},
	{unit: "s", words: AnyOf(`s|secs?|seconde?s?|sek\w*|segundos|seg|detik|сек\pL*|秒`)},
	{unit: "m", words: AnyOf(`mins?|minut\w*|menit|мин\pL*|分钟?`)},
	{unit: "h", words: AnyOf(`h|hrs?|hours?|std|stunden?|heures?|horas?`)},
	{unit: "d", words: AnyOf(`days|nights|tage|jours|dias`)},
}

// AnyOf returns a pattern that matches some alternatives only as whole words.
func AnyOf(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`(^| )(` + alternatives + `)( |$)`)
}

var (
	camelCase  = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	timeSuffix = regexp.MustCompile(`\b(\pL{2,}?)(datetime|timestamp|time|date)\b`)
	notLetters = regexp.MustCompile(`\PL+`)
)

// Words splits a name into lowercase words without accents: "TalkTime (s)" becomes "talk time s".
func Words(name string) string {
	name = camelCase.ReplaceAllString(removeAccents(name), "$1 $2")
	name = notLetters.ReplaceAllString(name, " ")
	name = strings.TrimSpace(strings.ToLower(name))
	return timeSuffix.ReplaceAllStringFunc(name, func(word string) string {
		if slices.Contains([]string{"datetime", "update", "validate", "candidate"}, word) {
			return word
		}
		return timeSuffix.ReplaceAllString(word, "$1 $2")
	})
}

func removeAccents(s string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFD.String(s))
}

// Unit returns the unit of time that some words name, or "".
func Unit(words string) string {
	for _, u := range units {
		if u.words.MatchString(words) {
			return u.unit
		}
	}
	return ""
}

// SharedWords counts the words of a that are also in b.
func SharedWords(a, b string) int {
	n := 0
	for word := range strings.FieldsSeq(a) {
		if strings.Contains(" "+b+" ", " "+word+" ") {
			n++
		}
	}
	return n
}
