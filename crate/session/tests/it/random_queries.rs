//! Random queries over a small vocabulary, in the shapes that the optimizer rewrites.

use fastrand::Rng;

pub struct Generator {
    random: Rng,
    /// Variables in scope that hold one node, and that hold one string or number.
    nodes: Vec<String>,
    values: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { random: Rng::with_seed(seed), nodes: Vec::new(), values: Vec::new() }
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        choices[self.random.usize(..choices.len())].into()
    }

    fn text(&mut self) -> String {
        self.pick(&["1", "2", "3", "12", "1 2", "2 3", "7"])
    }

    /// `n` holds numbers alone, and `d` holds text alone.
    pub fn element(&mut self, depth: u32) -> String {
        let names = [&["d"][..], &["a", "b", "c", "d"], &["a", "b", "c"]][depth.min(2) as usize];
        let name = self.pick(names);
        let mut xml = format!("<{name}");
        for attribute in ["x", "y", "n"] {
            if self.random.bool() {
                let value = if attribute == "n" { self.random.u8(0..6).to_string() } else { self.text() };
                xml += &format!(" {attribute}='{value}'");
            }
        }
        xml.push('>');
        for _ in 0..if name == "d" { 0 } else { self.random.u8(2..6) } {
            xml += &if self.random.u8(0..4) == 0 { self.text() } else { self.element(depth - 1) };
        }
        if name == "d" && self.random.u8(0..5) > 0 {
            xml += &self.text();
        }
        format!("{xml}</{name}>")
    }

    fn variable(&mut self, of_nodes: bool) -> Option<String> {
        let variables = if of_nodes { &self.nodes } else { &self.values };
        (!variables.is_empty()).then(|| variables[self.random.usize(..variables.len())].clone())
    }

    fn probe(&mut self) -> String {
        let literal = format!("'{}'", self.text());
        match self.random.u8(0..7) {
            0 | 1 => self.variable(true).map(|node| format!("{node}/{}", self.key())),
            2 | 3 => self.variable(false).map(|value| format!("string({value})")),
            4 => Some(format!("({literal}, '{}', '')", self.text())),
            _ => None,
        }
        .unwrap_or(literal)
    }

    fn key(&mut self) -> String {
        self.pick(&["@x", "@y", "@*", "text()", "d", "b", "*/@x", ".//@y", ".", "d/text()", ".//d", "(@x | @y)"])
    }

    /// `on` is `.` or a variable.
    fn condition(&mut self, on: &str, depth: u32) -> String {
        let operator = self.pick(&["=", "=", "=", "=", "<", ">=", "!="]);
        match self.random.u8(0..if depth == 0 { 10 } else { 15 }) {
            0..4 => format!("{on}/{} {operator} {}", self.key(), self.probe()),
            4 => format!("{} {operator} {on}/{}", self.probe(), self.key()),
            5 => {
                let number = self.variable(true).map(|node| format!("{node}/@n * 1")).or(self.variable(false));
                format!("{on}/@n {operator} {}", number.unwrap_or("2.5".into()))
            }
            6 if self.random.bool() => {
                let (key, low) =
                    (self.pick(&["@n", "xs:integer(@n)", "number(@n)", "d/number()"]), self.random.u8(0..5));
                format!("{on}/{key} >= {low} and {on}/{key} < {}", low + self.random.u8(1..3))
            }
            6 => format!("contains-token({on}/@x, '{}')", self.pick(&["1", "2", " 3 ", "1 2"])),
            7 => format!("tokenize({on}/@y) = {}", self.probe()),
            8 => {
                format!("{}({on}/@x, '{}')", self.pick(&["contains", "starts-with"]), self.pick(&["1", " 2", "1 ", ""]))
            }
            9 => format!("{on}/@x >= '{}' and {on}/@x < '{}'", self.text(), self.text()),
            10 | 11 => {
                format!(
                    "({} {} {})",
                    self.condition(on, depth - 1),
                    self.pick(&["and", "or"]),
                    self.condition(on, depth - 1)
                )
            }
            12 => format!("not({})", self.condition(on, depth - 1)),
            13 => format!("count({on}{}) > {}", self.steps(depth - 1), self.random.u8(0..2)),
            _ => format!("{on}{}", self.steps(depth - 1)),
        }
    }

    fn predicate(&mut self, depth: u32) -> String {
        match self.random.u8(0..12) {
            0 | 5 => {
                let condition =
                    if self.random.bool() { format!("[{}]", self.condition(".", 0)) } else { String::new() };
                let position = self.variable(false).filter(|_| self.random.bool()).unwrap_or("2".into());
                let forms =
                    ["1", "N", "last()", "last() - 1", "position() < 3", "position() > N", "position() mod 2 = 0"];
                format!("{condition}[{}]", self.pick(&forms).replace('N', &position))
            }
            1..5 => format!("[{}]", self.condition(".", depth)),
            _ => String::new(),
        }
    }

    fn steps(&mut self, depth: u32) -> String {
        let mut steps = String::new();
        for _ in 0..[1, 1, 1, 2, 2, 3][self.random.usize(..6)] {
            let axes = [
                "parent::",
                "following::",
                "preceding::",
                "ancestor-or-self::",
                "ancestor::",
                "following-sibling::",
                "preceding-sibling::",
                "descendant-or-self::",
                "self::",
            ];
            let axis = if self.random.u8(0..5) == 0 { self.pick(&axes) } else { String::new() };
            let tests = ["a", "b", "*", "d", "*", "*", "node()", "(a | b)", "*", "(a | c | d)", "@x", "text()"];
            let test = self.pick(&tests[..if axis.is_empty() { tests.len() } else { 7 }]);
            steps += &format!("{}{axis}{test}{}", self.pick(&["/", "/", "//"]), self.predicate(depth));
        }
        steps
    }

    fn path(&mut self, depth: u32) -> String {
        let start = self.variable(true).filter(|_| self.random.u8(0..3) == 0);
        let start =
            start.unwrap_or_else(|| format!("$docs{}", self.pick(&["//a", "//*", "//*", "/*/*", "/*/*/*", "", "//d"])));
        let start = format!("{start}{}", self.predicate(depth));
        let path = if self.random.bool() { start } else { format!("{start}{}", self.steps(depth)) };
        if self.random.u8(0..5) == 0 { format!("({path}){}", self.predicate(depth)) } else { path }
    }

    fn result(&mut self, depth: u32) -> String {
        let name = format!("$v{}", self.nodes.len() + self.values.len());
        match self.random.u8(0..if depth == 0 { 3 } else { 9 }) {
            0 => format!("count({})", self.path(1)),
            1 => format!("{} ! local:id(.)", self.path(1)),
            2 => format!("exists({})", self.path(1)),
            3 => {
                self.values.push(name.clone());
                let body = self.result(depth - 1);
                self.values.pop();
                format!("for {name} in (1, 2, 3, 12, 2) return {body}")
            }
            4 => format!("let {name}_all := {} return (count({name}_all), {})", self.path(1), self.result(depth - 1)),
            _ => {
                let source = self.path(1);
                let source = if depth > 1 { format!("({source})[position() < 7]") } else { source };
                let condition = if self.random.u8(0..4) > 0 {
                    format!("where {}", self.condition(&name, 1))
                } else {
                    String::new()
                };
                let order = if self.random.u8(0..5) == 0 {
                    format!("stable order by {name}/@n descending")
                } else {
                    String::new()
                };
                self.nodes.push(name.clone());
                let body = if depth > 1 { self.result(depth - 1) } else { format!("local:id({name})") };
                self.nodes.pop();
                format!("for {name} in {source} {condition} {order} return {body}")
            }
        }
    }

    fn position(&mut self) -> String {
        self.pick(&["$i", "$i", "$i + 1", "$n - $i", "$i idiv 2", "3", "$n", "count($s) - $i"])
    }

    /// A part of a long sequence, which as written costs little for each `$i`.
    fn slice(&mut self, depth: u32) -> String {
        let base = if depth == 0 { self.pick(&["$s", "$s", "(1 to $n)", "$a?*"]) } else { self.slice(depth - 1) };
        let position = self.position();
        match self.random.u8(0..9) {
            0 => format!("subsequence({base}, {position})"),
            1 | 2 => format!("subsequence({base}, {position}, {})", self.position()),
            3 => format!("tail({base})"),
            4 => format!("reverse({base})"),
            5 => format!("remove({base}, {position})"),
            6 => format!("({base}, $s)"),
            7 => format!("{base}[position() {} {position}]", self.pick(&["<", ">=", "gt"])),
            _ => format!("{base}[position() = {position} to {}]", self.position()),
        }
    }

    /// A loop or a recursion that takes a few items from such parts.
    pub fn slicing_query(&mut self) -> String {
        let depth = self.random.u32(0..3);
        let slice = self.slice(depth);
        let few = match self.random.u8(0..5) {
            0 => format!("count({slice})"),
            1 => format!("head({slice})"),
            2 => format!("{slice}[last()]"),
            3 => format!("{slice}[{}]", self.position()),
            _ => format!("subsequence({slice}, {}, 2)", self.position()),
        };
        let prolog = format!(
            "declare variable $n := 300; declare variable $a := [(1 to $n) ! (. * 7 mod 31)];
             declare function local:f($s, $i as xs:integer) {{ {few} }};"
        );
        let body = if self.random.bool() { "local:f($s, $i)" } else { &few };
        format!("{prolog} let $s := $a(1) return sum(for $i in 1 to $n return {body}) + count($s)")
    }

    /// An update of the database `d` that cannot conflict with itself.
    pub fn update(&mut self) -> String {
        let target = format!("(db:open('d')/*//*)[{}]", self.random.u8(1..30));
        let edit = match self.random.u8(0..7) {
            0 => "delete node $n".into(),
            1 => format!("insert node {} {} $n", self.element(1), self.pick(&["before", "after", "into"])),
            2 => format!("replace value of node $n with '{}'", self.text()),
            3 => format!("$n/@x ! (replace value of node . with '{}')", self.text()),
            4 => format!("rename node $n as '{}'", self.pick(&["a", "b", "d"])),
            5 => format!("insert node text {{ '{}' }} before $n", self.text()),
            _ => "delete node $n/@y".into(),
        };
        format!("for $n in {target} return {edit}")
    }

    /// A query over the documents that the expression `documents` gives. `id` tells the nodes `$node` apart.
    pub fn query(&mut self, documents: &str, id: &str) -> String {
        let body = self.result(2);
        format!("declare variable $docs := {documents}; declare function local:id($node) {{ {id} }}; {body}")
    }
}
