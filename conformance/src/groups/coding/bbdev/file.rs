//! The `key = value` files of DPDK's test-bbdev.

use std::collections::HashMap;

use crate::suite::Checked;

pub(super) struct File(HashMap<String, String>);

impl File {
    /// A value goes on until the next key.
    pub fn parse(text: &str) -> Self {
        let mut entries: Vec<(String, String)> = vec![];
        for line in text.lines().filter(|line| !line.starts_with('#')) {
            match (line.split_once('='), entries.last_mut()) {
                (Some((key, value)), _) => entries.push((key.trim().into(), value.into())),
                (None, Some((_, value))) => value.push_str(line),
                (None, None) => {}
            }
        }
        Self(entries.into_iter().collect())
    }

    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    pub fn has_flag(&self, name: &str) -> bool {
        let flags = self.0.get("op_flags").map_or("", String::as_str);
        flags.split(',').any(|flag| flag.trim().ends_with(name))
    }

    pub fn text(&self, key: &str) -> Checked<&str> {
        Ok(self.0.get(key).ok_or_else(|| format!("there is no {key}"))?.trim())
    }

    pub fn number(&self, key: &str) -> Checked<usize> {
        Ok(self.text(key)?.parse()?)
    }

    /// Each hexadecimal word is little-endian, and as long as its digits.
    pub fn bytes(&self, key: &str) -> Checked<Vec<u8>> {
        let mut bytes = vec![];
        for word in self.text(key)?.split([',', ' ']).filter(|word| !word.is_empty()) {
            let digits = word.trim_start_matches("0x");
            let word = u32::from_str_radix(digits, 16)?.to_le_bytes();
            bytes.extend(word.iter().take(digits.len().div_ceil(2)));
        }
        Ok(bytes)
    }

    pub fn llrs(&self, key: &str) -> Checked<Vec<i8>> {
        Ok(self.bytes(key)?.into_iter().map(u8::cast_signed).collect())
    }
}
