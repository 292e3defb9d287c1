// Lays out analyses/reports/customer_report.py. Words come as a list: Chinese and English, or one for both.
#let data = json(bytes(sys.inputs.document))

#let alarm = rgb("#a11919")
#let quiet = luma(80)
#let (thin, thick) = (0.4pt + luma(140), 0.9pt + black)
#let is-bilingual = data.title.len() > 1

// The Chinese font has no bold.
#let heavy(body) = context text(stroke: 0.025em + text.fill, body)
#let second(words) = text(0.85em, words.last())
#let side-by-side(words) = if words.len() > 1 { words.first() + h(0.5em) + second(words) } else { words.join() }
#let stacked(words) = if words.len() > 1 { words.first() + linebreak() + second(words) } else { words.join() }
#let fitted(words) = layout(room => {
  let wide = side-by-side(words)
  if measure(wide).width < room.width { wide } else { stacked(words) }
})
#let has(words) = words.any(one => one != "")

#set document(title: data.title.join(" ") + " · " + data.subject)
#set text(
  font: ("Noto Sans SC", "DejaVu Sans"), fallback: false, size: if is-bilingual { 9pt } else { 10pt },
  lang: data.language, cjk-latin-spacing: none,
)
#set par(leading: 0.5em)
#set block(spacing: 0.8em)
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 15mm, bottom: 22mm),
  footer: context {
    set text(6.5pt, fill: quiet)
    grid(
      columns: (1fr, auto), column-gutter: 1em,
      data.footer.map(words => words.join(h(0.6em))).join(linebreak()),
      counter(page).display("1 / 1", both: true),
    )
  },
  foreground: rotate(-30deg, text(44pt, fill: alarm.transparentize(87%), data.marks.map(side-by-side).join(linebreak()))),
)
// A long word, such as a lot number, may break anywhere rather than run over its neighbour.
#show regex("[!-~]{22,}"): word => word.text.clusters().map(box).join()

#let letterhead = grid(
  columns: (34mm, 1fr, 34mm), align: (left + horizon, center + horizon, right), column-gutter: 2mm,
  if data.logo != none {
    layout(room => {
      let wide = image(data.logo, width: room.width)
      if measure(wide).height > 17mm { image(data.logo, height: 17mm) } else { wide }
    })
  },
  {
    if data.laboratory != "" { block(below: 0.7em, text(13pt, data.laboratory)) }
    if data.address != "" { block(text(8pt, fill: quiet, data.address)) }
    block(above: 1.2em, text(20pt, heavy(data.title.first())))
    if is-bilingual { block(above: 0.7em, text(11pt, data.title.last())) }
  },
)

#let facts(rows) = {
  let pair(row, span: 1) = (text(fill: quiet, fitted(row.at(0))), table.cell(colspan: span, fitted(row.at(1))))
  let (short, last) = (rows.slice(0, -1), rows.last())
  table(
    columns: (if is-bilingual { 38mm } else { 32mm }, 1fr) * 2, align: horizon, stroke: thin, inset: 4.5pt,
    ..short.enumerate().map(((at, row)) => pair(row, span: if at == short.len() - 1 and calc.even(at) { 3 } else { 1 })).flatten(),
    ..pair(last, span: 3),
  )
}

#let section(one) = {
  let (first, ..rest) = one.heading
  let heading = heavy(side-by-side((if data.language == "zh" { "【" + first + "】" } else { first }, ..rest)))
  let row(line, name) = {
    // A row stays on one page, unless its text might not fit one.
    let is-long = (line.limit + line.result).any(words => words.len() > 900 or words.split("\n").len() > 8)
    let result = {
      if has(line.result) { fitted(line.result) }
      if has(line.fault) { block(above: 0.5em, text(fill: alarm, heavy(fitted(line.fault)))) }
    }
    (name, fitted(line.limit), result).map(body => table.cell(breakable: is-long, body))
  }
  (table.hline(stroke: thin),) + if one.is_one_row {
    row(one.lines.first(), heading)
  } else {
    (table.cell(colspan: 3, heading),) + one.lines.map(line => row(line, pad(left: 1em, fitted(line.name)))).flatten()
  }
}

#letterhead
#v(1mm)
#grid(
  columns: (1fr, auto), column-gutter: 1em, align: bottom,
  text(8pt, stacked(data.reissue)), side-by-side(data.number.first()) + h(0.6em) + heavy(data.number.last()),
)
#for notice in data.blocks {
  block(width: 100%, inset: 4pt, stroke: 0.6pt + alarm, text(7.5pt, fill: alarm, fitted(notice.words)))
}
#facts(data.facts)

#table(
  columns: (25fr, 45fr, 30fr), stroke: none, inset: (x: 4.5pt, y: if is-bilingual { 3.5pt } else { 4.5pt }),
  table.header(table.hline(stroke: thick), ..data.head.map(words => table.cell(inset: (y: 5pt), heavy(side-by-side(words)))), table.hline(stroke: thin)),
  ..data.sections.map(section).flatten(),
  table.hline(stroke: thick),
)
#for note in data.notes { block(text(8pt, fitted(note))) }

#block(breakable: false, above: 1.2em, {
  grid(
    columns: (auto, 1fr), column-gutter: 1.2em,
    text(1.1em, heavy(stacked(data.conclusion.first()))),
    text(1.1em, fill: if data.conforms { black } else { alarm }, heavy(stacked(data.conclusion.last()))),
  )
  line(length: 100%, stroke: thin)
  grid(
    columns: (1fr,) * data.signatures.len(), column-gutter: 1.5em,
    ..data.signatures.map(((role, name, when, meaning)) => {
      text(fill: quiet, side-by-side(role)) + h(0.8em) + box(name.first())
      set text(7pt, fill: quiet)
      if when.len() > 0 { block(above: 0.9em, when.join(" ") + linebreak() + stacked(meaning)) }
    }),
  )
})
