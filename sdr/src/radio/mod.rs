//! Live radios: SoapySDR and rtl_tcp.
