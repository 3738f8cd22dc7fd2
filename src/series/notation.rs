//! Polynomials as text: plain and LaTeX output, and a parser for the plain form.

use std::fmt;
use std::str::FromStr;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed};

use super::polynomial::{Monomial, Polynomial};
use super::symbol::Symbol;
use crate::error::{Error, Result};

#[derive(Clone, Copy, PartialEq)]
enum Notation {
    Plain,
    Latex,
}

impl Notation {
    /// The factors of a whole number times the symbols whose powers have the given sign.
    fn factors(self, number: &BigInt, monomial: &Monomial, sign: i8) -> Vec<String> {
        let symbols =
            monomial.iter().filter(|(_, power)| power.signum() == sign).map(|&(symbol, power)| {
                match (self, power.abs()) {
                    (Notation::Plain, 1) => symbol.to_string(),
                    (Notation::Plain, power) => format!("{symbol}^{power}"),
                    (Notation::Latex, 1) => symbol.latex(),
                    (Notation::Latex, power) => format!("{}^{{{power}}}", symbol.latex()),
                }
            });
        (!number.abs().is_one())
            .then(|| number.abs().to_string())
            .into_iter()
            .chain(symbols)
            .collect()
    }

    fn product(self, factors: &[String]) -> String {
        if factors.is_empty() {
            "1".to_owned()
        } else {
            factors.join(if self == Notation::Plain { "*" } else { " " })
        }
    }

    fn write(self, polynomial: &Polynomial) -> String {
        let Some((common, terms)) = factorise(polynomial) else { return "0".to_owned() };
        let sign = if common.1.is_negative() { "-" } else { "" };
        let mut top = self.factors(common.1.numer(), &common.0, 1);
        let bottom = self.factors(common.1.denom(), &common.0, -1);
        let mut sum = String::new();
        for (monomial, coefficient) in &terms {
            sum += if coefficient.is_negative() {
                " - "
            } else if sum.is_empty() {
                ""
            } else {
                " + "
            };
            sum += &self.product(&self.factors(coefficient.numer(), monomial, 1));
        }
        if top.is_empty() && bottom.is_empty() && sign.is_empty() {
            return sum;
        }
        let bracket = (terms.len() > 1).then(|| format!("({sum})"));
        if self == Notation::Latex && !bottom.is_empty() {
            return format!(
                r"{sign}\frac{{{}}}{{{}}}{}",
                self.product(&top),
                self.product(&bottom),
                bracket.unwrap_or_default()
            );
        }
        top.extend(bracket);
        match bottom.len() {
            0 => format!("{sign}{}", self.product(&top)),
            1 => format!("{sign}{}/{}", self.product(&top), bottom[0]),
            _ => format!("{sign}{}/({})", self.product(&top), self.product(&bottom)),
        }
    }
}

type Term = (Monomial, BigRational);

/// The greatest common factor, and what is left: terms with whole coefficients, the first positive.
fn factorise(polynomial: &Polynomial) -> Option<(Term, Vec<Term>)> {
    let power = |monomial: &Monomial, symbol| {
        monomial.iter().find(|(factor, _)| *factor == symbol).map_or(0, |&(_, power)| power)
    };
    let symbols: std::collections::BTreeSet<Symbol> =
        polynomial.0.keys().flatten().map(|&(symbol, _)| symbol).collect();
    let least = |symbol| {
        (symbol, polynomial.0.keys().map(|monomial| power(monomial, symbol)).min().unwrap_or(0))
    };
    let monomial: Monomial =
        symbols.into_iter().map(least).filter(|&(_, power)| power != 0).collect();
    // gcd(a, b) = a / numerator of a/b, for rationals too.
    let mut number = polynomial.0.values().cloned().reduce(|a, b| &a / (&a / b).numer())?.abs();
    let rest = polynomial * &Polynomial::term(number.clone(), monomial.clone()).reciprocal()?;
    let mut terms: Vec<Term> = rest.0.into_iter().collect();
    terms.sort_by_key(|(monomial, _)| {
        [Symbol::STEP, Symbol::ALPHA].map(|symbol| power(monomial, symbol))
    });
    if terms[0].1.is_negative() {
        number = -number;
        terms.iter_mut().for_each(|(_, coefficient)| *coefficient = -&*coefficient);
    }
    Some(((monomial, number), terms))
}

impl Polynomial {
    /// As LaTeX, without dollar signs.
    pub fn latex(&self) -> String {
        Notation::Latex.write(self)
    }

    /// Shows it typeset in an evcxr notebook.
    pub fn evcxr_display(&self) {
        crate::notebook::show("text/markdown", &format!("${}$", self.latex()));
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(&Notation::Plain.write(self))
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// Recursive descent over what is left of the text.
struct FormulaParser<'a>(&'a str);

/// Limits that keep powers within their type, and the recursion within the stack.
const MAX_POWER: u8 = 12;
const MAX_LENGTH: usize = 1000;

impl FormulaParser<'_> {
    fn take(&mut self, sign: char) -> bool {
        self.0.trim_start().strip_prefix(sign).map(|rest| self.0 = rest).is_some()
    }

    fn word(&mut self) -> &str {
        let text = self.0.trim_start();
        let (word, rest) =
            text.split_at(text.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(text.len()));
        self.0 = rest;
        word
    }

    fn sum(&mut self) -> Option<Polynomial> {
        let mut sum = if self.take('-') { -self.product()? } else { self.product()? };
        loop {
            sum = match () {
                () if self.take('+') => sum + self.product()?,
                () if self.take('-') => sum - self.product()?,
                () => return Some(sum),
            };
        }
    }

    fn product(&mut self) -> Option<Polynomial> {
        let mut product = self.power()?;
        loop {
            product = match () {
                () if self.take('*') => times(&product, &self.power()?)?,
                () if self.take('/') => times(&product, &self.power()?.reciprocal()?)?,
                () => return Some(product),
            };
        }
    }

    fn power(&mut self) -> Option<Polynomial> {
        let base = if self.take('(') {
            self.sum().filter(|_| self.take(')'))?
        } else {
            let word = self.word();
            word.parse()
                .map(|number| Polynomial::term(number, Vec::new()))
                .or(word.parse::<Symbol>().map(Polynomial::from))
                .ok()?
        };
        let exponent = if self.take('^') {
            self.word().parse().ok().filter(|&power: &u8| power <= MAX_POWER)?
        } else {
            1
        };
        (0..exponent).try_fold(Polynomial::integer(1), |product, _| times(&product, &base))
    }
}

fn times(left: &Polynomial, right: &Polynomial) -> Option<Polynomial> {
    Some(left * right).filter(|product| {
        product.0.keys().flatten().all(|(_, power)| power.unsigned_abs() <= MAX_POWER)
    })
}

impl FromStr for Polynomial {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mut parser = FormulaParser(text);
        let parsed = (text.len() <= MAX_LENGTH).then(|| parser.sum()).flatten();
        let need = "it must be like alpha*(chi5 - alpha^2*chi3)/6: whole numbers, sqrt6, alpha, theta, h and \
                    chi1 to chi5, with powers up to 12 and single terms as divisors";
        parsed
            .filter(|_| parser.0.trim().is_empty())
            .ok_or_else(|| Error::invalid("polynomial", format_args!("{text:?}"), need))
    }
}
