# Ruby's side of the bridge. It compiles a model's logic, runs one piece of it, and stands in for Java's objects.
require 'json'

module Bridge
  LOGIC_FILE = '(logic)'
  CHANNEL = IO.for_fd(0, 'r+:UTF-8').tap { |io| io.sync = true }
  SPARE_HEAP_BYTES = 32 << 20
  GENERATOR = JSON::State.new(max_nesting: false)
  COMPILED = []
  Node = RubyVM::AbstractSyntaxTree::Node

  class << self
    attr_reader :executor, :roots

    def serve
      job = exchange('begin')
      return exchange('end', run(job['index'], job['executor'])) unless job.key?('sources')

      @roots = job['roots']
      roots.each { |root| Object.class_eval { private define_method(root) { JavaPackage.new(root) } } }
      exchange('end', job['sources'].map { |source| prepare(source) })
      # Every run starts from here, so a collection that was nearly due would be paid for by each. So would a larger memory.
      String.new(capacity: SPARE_HEAP_BYTES).clear
      GC.start
    end

    def ask(operation, *args)
      reply = exchange(operation, *args.map { |arg| encode(arg) })
      raise JavaException.new(decode(reply['thrown']), reply['message']) if reply.key?('thrown')

      decode(reply['value'])
    end

    def encode(value)
      case value
      when nil, true, false, String then value
      when Symbol, Exception then value.to_s
      when Integer then value.abs < 2**53 ? value : ['int', value.to_s]
      when Float then ['float', value.to_s]
      when JavaObject then ['ref', value.java_ref]
      when Time then ['date', (value.to_r * 1000).floor]
      when Hash then ['map', value.map { |key, item| [encode(key), encode(item)] }]
      when Enumerable then [value.class.name == 'Set' ? 'set' : 'list', value.map { |item| encode(item) }]
      else raise TypeError, "a #{value.class} cannot be passed to Java; pass text, numbers, arrays or hashes"
      end
    end

    private

    def exchange(*request)
      CHANNEL.write(GENERATOR.generate(request) << "\n")
      JSON::Parser.new(CHANNEL.gets("\n")).parse
    end

    def decode(sent)
      case sent
      in ['int', text] then Integer(text)
      in ['float', text] then JSON.parse(text, allow_nan: true).to_f
      in ['list', items] then items.map { |item| decode(item) }
      in ['ref', number, kind] then KINDS.fetch(kind).new(number)
      else sent
      end
    end

    def prepare(source)
      found = { problems: [], classes: [] }
      COMPILED << nil
      RubyVM::InstructionSequence.compile(source, LOGIC_FILE)
      # In a lambda, "return" gives the result, and classes and constants can still be defined.
      body = source.sub(/^__END__\r?$.*/m, '')
      COMPILED[-1] = RubyVM::InstructionSequence.compile("lambda do\n#{body}\nend", LOGIC_FILE, LOGIC_FILE, 0).eval
      check(RubyVM::AbstractSyntaxTree.parse(source), found)
      found
    rescue SyntaxError => e
      text = e.message.gsub(/\e\[[\d;]*m/, '')
      indent, problem = text.match(/^ +\| ( *)\^~* (.*)/)&.captures
      { problems: [['error', text[/:(\d+):/, 1].to_i, indent.to_s.size + 1, problem || text, nil]], classes: [] }
    end

    # Finds the Java classes that logic names, and loads its libraries now so that no execution has to.
    def check(node, found)
      place = [node.first_lineno, node.first_column + 1]
      name = java_name(node)
      return found[:classes] << [name, *place] if name&.match?(/\.[A-Z]\w*\z/)

      require 'set' if node.children.intersect?(%i[Set to_set])
      if node.type == :FCALL
        texts = node.children[1]&.children.to_a.grep(Node).select { |arg| arg.type == :STR }.map { |arg| arg.children[0] }
        case node.children[0]
        when :java_import then texts.each { |text| found[:classes] << [text, *place] }
        when :require, :require_relative then texts.each { |text| load_library(text, place, found) }
        end
      end
      node.children.grep(Node).each { |child| check(child, found) }
    end

    def load_library(name, place, found)
      raise LoadError, 'logic cannot call JavaScript' if name.match?(%r{\Ajs(/|\z)})

      require name
    rescue LoadError, StandardError => e
      found[:problems] << ['error', *place, e.message, "logic has those of Ruby's standard libraries that do no I/O"]
    end

    # The package or class that `java.util.List` or `Java::JavaUtil::List` spells.
    def java_name(node)
      owner, member = node.children
      case node.type
      when :VCALL then owner.to_s if roots.include?(owner.to_s)
      when :CONST then '' if owner == :Java
      when :CALL, :COLON2
        package = owner && java_name(owner)
        return if package.nil? || package.match?(/\.[A-Z]/)

        package.empty? ? Java.package_name(member) : "#{package}.#{member}"
      end
    end

    def run(index, executor)
      srand(Random.new_seed)
      @executor = decode(executor)
      result = COMPILED[index].call
      { result: [true, false].include?(result) ? result : nil }
    rescue Exception => e
      line = e.backtrace_locations&.find { |location| location.path == LOGIC_FILE }&.lineno
      { error: "#{e.class}: #{e.message}".scrub, line:, cause: encode(e.is_a?(JavaException) ? e.java_cause : nil) }
    end
  end

  class JavaException < StandardError
    attr_reader :java_cause
    alias getMessage message

    def initialize(java_cause, message)
      super(message)
      @java_cause = java_cause
    end
  end

  module JavaObject
    attr_reader :java_ref

    def initialize(java_ref)
      @java_ref = java_ref
    end

    def method_missing(name, *args, &block)
      raise ArgumentError, "a block cannot be passed to Java's #{name}" if block

      Bridge.ask('send', self, name, *args)
    end

    # Ruby's implicit conversions must not go looking for `to_ary` or `to_str` in Java.
    def respond_to_missing?(*) = false
    def [](key) = Bridge.ask('call', self, 'get', key)
    def ==(other) = Bridge.ask('equals', self, other)
    def hash = Bridge.ask('hash', self)
    def to_s = Bridge.ask('text', self)
    def exception(*) = JavaException.new(self, getMessage)
    alias eql? ==
    alias inspect to_s

    def []=(key, value)
      Bridge.ask('call', self, 'put', key, value)
    end
  end

  # It is a module, so that `rescue` takes it.
  class JavaClass < Module
    include JavaObject

    def new(*args) = Bridge.ask('apply', self, *args)
    def const_missing(name) = Bridge.ask('send', self, name)

    def ===(value)
      object = value.is_a?(JavaException) ? value.java_cause : value
      Bridge.ask('isInstance', object, Bridge.ask('className', self))
    end
  end

  class JavaCollection
    include JavaObject
    include Enumerable

    def each(&) = Bridge.ask('items', self).each(&)
    def length = size
    def <<(item) = tap { add(item) }
    def join(...) = to_a.join(...)
    def to_json(...) = to_a.to_json(...)
  end

  class JavaList < JavaCollection
    def [](*args) = (args in [Integer]) && args[0].between?(0, size - 1) ? get(*args) : to_a[*args]
    def last(...) = to_a.last(...)
    alias to_ary to_a

    def []=(index, value)
      set(index.negative? ? index + size : index, value)
    end
  end

  class JavaMap < JavaCollection
    def each(&) = keys.map { |key| [key, self[key]] }.each(&)
    def keys = keySet.to_a
    def key?(key) = containsKey(key)
    def fetch(key, *default, &) = key?(key) ? self[key] : {}.fetch(key, *default, &)
    def dig(key, *rest) = rest.reduce(self[key]) { |value, inner| value && value[inner] }
    def delete(key) = remove(key)
    def to_json(...) = to_h.to_json(...)
    alias each_pair each
    alias has_key? key?
    alias include? key?
  end

  class JavaPackage < Module
    def initialize(path)
      super()
      @path = path
    end

    def const_missing(name) = Bridge.ask('class', "#{@path}.#{name}")
    def method_missing(name) = name.match?(/\A[A-Z]/) ? const_missing(name) : JavaPackage.new("#{@path}.#{name}")
    def respond_to_missing?(*) = false
  end

  KINDS = {
    'object' => Class.new { include JavaObject },
    'class' => JavaClass,
    'collection' => JavaCollection,
    'list' => JavaList,
    'map' => JavaMap
  }.freeze
end

module Java
  def self.package_name(name) = name.to_s.gsub(/(?<=.)(?=[A-Z])/, '.').downcase
  def self.const_missing(name) = Bridge::JavaPackage.new(package_name(name))
  def self.method_missing(name) = const_missing(name)
end

class Object
  # A value takes its Java type from the field or the album that it is put in.
  def to_java(_type = nil) = self

  private

  def executor = Bridge.executor

  def java_import(*classes)
    classes.flatten.each do |given|
      type = given.is_a?(String) ? Bridge.ask('class', given) : given
      Object.const_set(Bridge.ask('className', type)[/\w+\z/], type)
    end
  end
end

# RubyGems is slow to load, and would only find these: base64, csv and the like.
$LOAD_PATH.concat(Dir.glob('/usr/local/lib/ruby/gems/*/gems/*/lib'))
$LOADED_FEATURES << 'java.rb'
$stdout.sync = true
